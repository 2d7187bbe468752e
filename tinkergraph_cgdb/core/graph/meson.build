foreach module : [
  'boundaries',
  'expansions',
  'lanes',
  'listed_lanes',
  'routing',
  'topology',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
