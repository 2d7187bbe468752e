foreach module : [
  'id_table',
  'text_kernels',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
