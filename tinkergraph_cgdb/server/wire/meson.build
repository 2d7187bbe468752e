foreach module : [
  'buffer',
  'graphbinary_reader',
  'graphbinary_writer',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
