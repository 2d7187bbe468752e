foreach module : [
  'codec',
  'fm_index',
  'numbers',
  'ranked',
  'structure',
  'symbols',
  'texts',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
