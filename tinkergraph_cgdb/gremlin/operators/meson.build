foreach module : [
  'comparing',
  'counting',
  'merging',
  'moving',
  'pipeline',
  'sorting',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
