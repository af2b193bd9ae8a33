import { createRequire } from 'node:module'
import type * as CodeFrame from '@babel/code-frame'
import type { Diagnostic } from '../../shape/diagnostic.js'
import { isInside, relativePath } from '../fs/paths.js'
import { readText } from '../fs/text-files.js'

export type Place = Pick<Diagnostic, 'file' | 'line' | 'column'>

const mostShown = 20

/** A failure that the user can mend. Its message holds each cause, code frame and remedy. */
export class BuildError extends Error {
  override name = 'BuildError'
  readonly diagnostics: Diagnostic[]

  constructor(diagnostics: Diagnostic[]) {
    const unique = [...new Map(diagnostics.map((it) => [JSON.stringify(it), it])).values()]
    super(formatDiagnostics(unique))
    this.diagnostics = unique
    // Bundlers print the stack, and where shrpc noticed the fault is of no use to the user.
    this.stack = `${this.name}: ${this.message}`
  }
}

export function fail(place: Place, cause: string, remedy: string): never {
  throw new BuildError([
    { file: place.file, line: place.line, column: place.column, cause, remedy },
  ])
}

/** Runs a step, and adds its failure to `diagnostics`, so that one build reports every fault. */
export function collect<T>(diagnostics: Diagnostic[], step: () => T): T | undefined {
  try {
    return step()
  } catch (error) {
    if (!(error instanceof BuildError)) throw error
    diagnostics.push(...error.diagnostics)
    return undefined
  }
}

export function throwIfAny(diagnostics: Diagnostic[]): void {
  if (diagnostics.length > 0) throw new BuildError(diagnostics)
}

export function formatDiagnostics(diagnostics: Diagnostic[], { color = false } = {}): string {
  const paint = (code: number, text: string) => (color ? `\x1b[${code}m${text}\x1b[0m` : text)
  const blocks = diagnostics.slice(0, mostShown).map((it) => {
    const file = isInside(process.cwd(), it.file) ? relativePath(process.cwd(), it.file) : it.file
    const place = [file || '.', it.line, it.line && it.column].filter(Boolean).join(':')
    const heading = `${paint(36, place)}: ${paint(31, it.cause)}`
    return [heading, codeFrame(it, color), it.remedy].filter(Boolean).join('\n')
  })
  if (diagnostics.length > mostShown) blocks.push(`And ${diagnostics.length - mostShown} more.`)
  return blocks.join('\n\n')
}

/** The lines around a place, or nothing where the file or the line is gone. */
export function codeFrame({ file, line, column }: Place, color = false): string {
  const text = line === undefined ? undefined : readText(file)
  if (line === undefined || text === undefined || line > text.split('\n').length) return ''
  const { codeFrameColumns } = createRequire(import.meta.url)(
    '@babel/code-frame',
  ) as typeof CodeFrame
  const options = { forceColor: color, linesAbove: 1, linesBelow: 1 }
  return codeFrameColumns(text, { start: { line, column } }, options)
}
