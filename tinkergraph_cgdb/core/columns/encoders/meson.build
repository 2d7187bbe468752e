foreach module : [
  'kernels',
  'tokenizer',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
