py.extension_module('matcher', 'matcher.pyx', subdir: package, install: true)
