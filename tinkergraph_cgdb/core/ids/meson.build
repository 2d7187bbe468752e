foreach module : [
  'vertex_ids',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
