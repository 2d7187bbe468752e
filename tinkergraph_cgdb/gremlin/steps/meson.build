py.extension_module('walks', 'walks.pyx', subdir: package, install: true)
