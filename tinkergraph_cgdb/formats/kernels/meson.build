foreach module : [
  'arrow',
  'dates',
  'numbers',
  'texts',
  'tokenizer',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
