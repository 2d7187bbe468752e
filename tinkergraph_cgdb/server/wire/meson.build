foreach module : [
  'buffer',
  'graphbinary_reader',
  'graphbinary_writer',
  'graphson_writer',
  'json_text',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
