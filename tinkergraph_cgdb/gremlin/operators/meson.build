foreach module : [
  'comparing',
  'counting',
  'marking',
  'merging',
  'moving',
  'pipeline',
  'sorting',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
