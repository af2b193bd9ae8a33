// `shrpc bundle` replaces this module with one that holds the files' text: see bundle/docs-viewer.ts.
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'

export function readSwaggerUiFile(name: string): Buffer | string {
  try {
    return readFileSync(createRequire(import.meta.url).resolve(`swagger-ui-dist/${name}`))
  } catch (cause) {
    throw new Error('The docs page needs its viewer. Run: npm install swagger-ui-dist', { cause })
  }
}
