foreach module : [
  'batches',
  'buffer',
  'graphbinary_reader',
  'graphbinary_writer',
  'graphson_reader',
  'graphson_writer',
  'json_text',
  'nested_rows',
  'request_ids',
  'rows',
  'writer',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
