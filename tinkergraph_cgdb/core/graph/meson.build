foreach module : [
  'boundaries',
  'expansions',
  'topology',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
