foreach module : [
  'fragments',
  'index',
  'orders',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
