// ws, busboy, yaml and ioredis are CommonJS, and `require` Node's built-in modules. In an ES module
// bundle, esbuild turns each of those calls into the error "Dynamic require is not supported", unless
// a global `require` exists. This file defines one for built-in modules, in such a bundle only.
// Import it before those packages.

function isRequireBroken(): boolean {
  const isBundled = !import.meta.url?.endsWith('/require-in-bundles.js')
  // Rollup, for one, turns those calls into imports, and leaves no `require` at all.
  if (!isBundled || typeof require !== 'function') return false
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    return !require('node:events')
  } catch {
    return true
  }
}

function requireBuiltIn(name: string): unknown {
  const module = process.getBuiltinModule(name)
  if (module) return module
  const message = `Cannot require "${name}" in an ES module bundle. Bundle it, or use \`shrpc bundle\`.`
  throw Object.assign(new Error(message), { code: 'MODULE_NOT_FOUND' })
}

if (isRequireBroken()) Reflect.set(globalThis, 'require', requireBuiltIn)

export {}
