foreach module : [
  'boundaries',
  'expansions',
  'listed_lanes',
  'routing',
  'topology',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
