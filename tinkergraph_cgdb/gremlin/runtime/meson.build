foreach module : [
  'batch',
  'columns',
  'frame',
  'history',
  'identities',
  'kernels',
  'key_table',
  'nested',
  'numbering',
  'query',
  'text_table',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
