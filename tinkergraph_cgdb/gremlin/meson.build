py.extension_module('budget', 'budget.pyx', subdir: package, install: true)
py.extension_module('detach', 'detach.pyx', subdir: package, install: true)
py.extension_module('results', 'results.pyx', subdir: package, install: true)
