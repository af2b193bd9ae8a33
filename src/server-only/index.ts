// `import 'shrpc/server-only'` does nothing at run time. Under the `browser` condition, package.json
// leads to a file that no bundler can parse instead. scripts/build.js writes that file.
export {}
