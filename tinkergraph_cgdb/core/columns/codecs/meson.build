foreach module : [
  'aids',
  'codec',
  'fm_index',
  'numbers',
  'ranked',
  'structure',
  'symbols',
  'text_block',
  'texts',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
