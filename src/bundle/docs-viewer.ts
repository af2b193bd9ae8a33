// The docs page reads Swagger UI from node_modules. A bundle has none, so it holds the files' text.
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import type { Diagnostic } from '../shape/diagnostic.js'

export const viewerModule = /\/dist\/(esm|cjs)\/adapters\/docs\/viewer-files\.js$/

const viewerFiles = ['swagger-ui.css', 'swagger-ui-bundle.js']

/** Returns the code that replaces `viewerModule`, or `undefined` if Swagger UI is not installed. */
export function inlineViewer(module: string, entry: string): string | undefined {
  for (const importer of [module, entry]) {
    try {
      const { resolve } = createRequire(importer)
      const read = (name: string) => readFileSync(resolve(`swagger-ui-dist/${name}`), 'utf8')
      const texts = Object.fromEntries(viewerFiles.map((name) => [name, read(name)]))
      return `const texts = ${JSON.stringify(texts)}\nexport const readSwaggerUiFile = (name) => texts[name]\n`
    } catch {
      // A package manager may have put it where only the other importer finds it.
    }
  }
  return undefined
}

export function missingViewerWarning(entry: string): Diagnostic {
  return {
    file: entry,
    cause: 'The docs page needs Swagger UI to show an OpenAPI document, and it is not installed.',
    remedy: 'Run `npm install swagger-ui-dist`, and bundle again.',
  }
}
