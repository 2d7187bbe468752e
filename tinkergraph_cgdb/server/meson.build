foreach module : [
  'arguments',
  'frames',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
