foreach module : [
  'bit_vector',
  'elias_fano',
  'packed',
  'permutation',
  'words',
]
  py.extension_module(module, module + '.pyx', subdir: package, install: true)
endforeach
