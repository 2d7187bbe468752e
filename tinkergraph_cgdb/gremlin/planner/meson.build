py.extension_module('shape_keys', 'shape_keys.pyx', subdir: package, install: true)
