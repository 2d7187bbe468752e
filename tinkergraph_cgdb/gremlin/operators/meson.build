foreach module : [
  'arithmetic',
  'comparing',
  'counting',
  'fitting',
  'folding',
  'linking',
  'marking',
  'merging',
  'moving',
  'pipeline',
  'reading',
  'sorting',
  'texts',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
