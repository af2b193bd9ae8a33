// Browser bytes for a page that makes one call.
import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import shrpc from 'shrpc/esbuild'
import { printTable } from '../harness/figures.js'
import { bench } from '../harness/paths.js'

const viaClient = (name) =>
  `import { connect } from './clients/${name}.js'; connect('/api')('add', { a: 1, b: 2 })`

const pages = {
  shrpc: `import { $ } from 'shrpc'; import { add } from './app/calls.shr.ts'; $(add)(1, 2)`,
  'tRPC, with no dates': `import { createTRPCClient, httpLink } from '@trpc/client'
    createTRPCClient({ links: [httpLink({ url: '/api' })] }).add.mutate({ a: 1, b: 2 })`,
  oRPC: viaClient('orpc'),
  'tRPC with superjson': viaClient('trpc'),
  Telefunc: viaClient('telefunc'),
}

export default async function size() {
  const rows = []
  for (const [label, contents] of Object.entries(pages)) {
    const { outputFiles } = await build({
      stdin: { contents, resolveDir: bench },
      plugins: [shrpc({ root: bench })],
      bundle: true,
      minify: true,
      format: 'esm',
      write: false,
    })
    rows.push([label, gzipSync(outputFiles[0].contents).length.toLocaleString('en')])
  }
  printTable('Browser bytes for one call', ['', 'Minified and gzipped'], rows)
}
