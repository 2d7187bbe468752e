foreach module : [
  'adjacency',
  'cluster',
  'elias_fano',
  'gap',
  'k2',
  'lists',
  'merged',
  'offsets',
  'packed',
  'plain',
  'prefix_codes',
  'reference',
  'reference_encoder',
  'regroup',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
