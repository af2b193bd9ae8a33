import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { posix } from 'node:path'
import { ownPackage } from '../../compiler/fs/own-package.js'
import { relativePath } from '../../compiler/fs/paths.js'
import { readText, type Config } from '../../compiler/index.js'
import { paint } from '../terminal.js'

/** Returns the specifier with which one TypeScript file imports another. */
export function importOf(from: string, to: string, config: Pick<Config, 'extensions'>): string {
  return posix
    .relative(posix.dirname(from), to)
    .replace(/^(?!\.\.\/)/, './')
    .replace(/\.ts$/, config.extensions ? '.js' : '')
}

/** Returns a template's text, with each import in `imports` pointed at its new specifier. */
export function template(name: string, imports: Record<string, string> = {}): string {
  let text = readText(`${ownPackage().folder}/dist/templates/${name}`)!
  for (const [from, to] of Object.entries(imports)) {
    text = text.replace(`'${from}'`, () => `'${to.replace(/['\\]/g, '\\$&')}'`)
  }
  return text
}

/** Writes a file unless it exists, and says which. */
export function create(file: string, text: string): void {
  const shown = relativePath('.', file)
  if (existsSync(file)) return console.log(`${paint('dim', 'kept   ')} ${shown}`)
  mkdirSync(posix.dirname(file), { recursive: true })
  writeFileSync(file, text, { flag: 'wx' })
  console.log(`${paint('green', 'created')} ${shown}`)
}
