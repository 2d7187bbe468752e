py.extension_module('plain', 'plain.pyx', subdir: package, install: true)
