foreach module : [
  'adjacency',
  'lists',
  'offsets',
  'plain',
  'regroup',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
