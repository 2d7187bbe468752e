foreach module : [
  'batch',
  'columns',
  'frame',
  'history',
  'kernels',
  'key_table',
  'numbering',
  'query',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
