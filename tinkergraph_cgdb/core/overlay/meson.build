foreach module : [
  'splicing',
  'untracking',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
