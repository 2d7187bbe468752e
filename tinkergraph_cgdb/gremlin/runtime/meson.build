foreach module : [
  'batch',
  'columns',
  'frame',
  'kernels',
  'query',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
