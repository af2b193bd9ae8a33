import { createRequire } from 'node:module'
import type * as CodeFrame from '@babel/code-frame'
import picocolors from 'picocolors'
import type { Diagnostic } from '../../shape/diagnostic.js'
import { isInside, relativePath } from '../fs/paths.js'
import { readText } from '../fs/text-files.js'

export type Place = Pick<Diagnostic, 'file' | 'line' | 'column'>

const maxDiagnosticsShown = 20

/** A failure that the user can fix. Its message holds each cause, code frame and remedy. */
export class BuildError extends Error {
  override name = 'BuildError'
  readonly diagnostics: Diagnostic[]

  constructor(diagnostics: Diagnostic[]) {
    const unique = [
      ...new Map(
        diagnostics.map((diagnostic) => [JSON.stringify(diagnostic), diagnostic]),
      ).values(),
    ]
    super(formatDiagnostics(unique))
    this.diagnostics = unique
    // Bundlers print the stack, and shrpc's own frames are of no use to the user.
    this.stack = `${this.name}: ${this.message}`
  }
}

export function fail(place: Place, cause: string, remedy: string): never {
  throw new BuildError([
    { file: place.file, line: place.line, column: place.column, cause, remedy },
  ])
}

/** Runs a step, and adds its failure to `diagnostics`, so that one build reports every error. */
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

export function formatDiagnostics(
  diagnostics: Diagnostic[],
  { color = false, isWarning = false } = {},
): string {
  const { cyan, red, yellow } = picocolors.createColors(color)
  const blocks = diagnostics.slice(0, maxDiagnosticsShown).map((diagnostic) => {
    const file = isInside(process.cwd(), diagnostic.file)
      ? relativePath(process.cwd(), diagnostic.file)
      : diagnostic.file
    const place = [file || '.', diagnostic.line, diagnostic.line && diagnostic.column]
      .filter(Boolean)
      .join(':')
    const cause = isWarning ? yellow(`warning: ${diagnostic.cause}`) : red(diagnostic.cause)
    const heading = `${cyan(place)}: ${cause}`
    return [heading, codeFrame(diagnostic, color), diagnostic.remedy].filter(Boolean).join('\n')
  })
  if (diagnostics.length > maxDiagnosticsShown)
    blocks.push(`And ${diagnostics.length - maxDiagnosticsShown} more.`)
  return blocks.join('\n\n')
}

/** Returns the lines around a place, or '' if the file or the line is gone. */
export function codeFrame({ file, line, column }: Place, color = false): string {
  const text = line === undefined ? undefined : readText(file)
  if (line === undefined || text === undefined || line > text.split('\n').length) return ''
  const { codeFrameColumns } = createRequire(import.meta.url)(
    '@babel/code-frame',
  ) as typeof CodeFrame
  const options = { forceColor: color, linesAbove: 1, linesBelow: 1 }
  return codeFrameColumns(text, { start: { line, column } }, options)
}
