foreach module : [
  'kernels',
  'lists',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
