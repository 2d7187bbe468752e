foreach module : [
  'codec',
  'numbers',
  'structure',
  'texts',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
