py.extension_module('budget', 'budget.pyx', subdir: package, install: true)
