foreach module : [
  'column',
  'run',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
