// Usage: npm run bench -- [calls] [peers] [size] [build] [scale] [readers] [soak] [faults] [codecs] [--rounds n] [--only ids] [--minutes n]
import { cpus } from 'node:os'
import { parseArgs } from 'node:util'
import { compile } from './harness/compile.js'

const parts = ['calls', 'peers', 'size', 'build', 'scale', 'readers', 'soak', 'faults', 'codecs']
const text = { type: 'string' }
const { positionals, values } = parseArgs({
  allowPositionals: true,
  options: { rounds: text, only: text, minutes: text },
})
const unknown = positionals.find((name) => !parts.includes(name))
if (unknown) throw new Error(`There is no part "${unknown}". Choose from: ${parts.join(', ')}`)

await compile()
console.log(`Node ${process.version} on ${cpus().length} × ${cpus()[0].model}`)
for (const part of positionals.length > 0 ? positionals : parts) {
  const { default: run } = await import(`./parts/${part}.js`)
  await run(values)
}
