foreach module : [
  'batch',
  'columns',
  'frame',
  'held',
  'history',
  'identities',
  'kernels',
  'key_table',
  'mixed',
  'nested',
  'numbering',
  'query',
  'scope_table',
  'text_table',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
