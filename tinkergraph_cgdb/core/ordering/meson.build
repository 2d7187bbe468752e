foreach module : [
  'bisection',
  'cuthill_mckee',
  'neighbourhoods',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
