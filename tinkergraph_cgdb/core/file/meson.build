py.extension_module('guard', 'guard.pyx', subdir: package, install: true)
