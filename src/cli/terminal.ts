import picocolors from 'picocolors'
import { BuildError, formatDiagnostics, readContract, type Config } from '../compiler/index.js'
import type { Diagnostic } from '../shape/diagnostic.js'
import { DocumentError } from '../shape/json-schema/node.js'
import { UsageError } from './command.js'

function hasColor(stream: NodeJS.WriteStream): boolean {
  return Boolean(stream.isTTY) && !process.env.NO_COLOR && process.env.TERM !== 'dumb'
}

export function paint(
  style: 'bold' | 'dim' | 'red' | 'green',
  text: string,
  stream: NodeJS.WriteStream = process.stdout,
): string {
  return picocolors.createColors(hasColor(stream))[style](text)
}

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`
}

/** Rows as aligned columns. */
export function columns(rows: string[][]): string[] {
  const width = (column: number) =>
    rows.reduce((most, row) => Math.max(most, row[column]!.length), 0)
  const widths = (rows[0] ?? []).map((_, column) => width(column))
  return rows.map((row) =>
    row
      .map((cell, i) => cell.padEnd(widths[i]!))
      .join('  ')
      .trimEnd(),
  )
}

/** A log cannot erase a line, so it shows a build's steps only after this long. */
const slowBuildMs = 5000

/** Shows a build's steps on standard error: in place on a terminal, and elsewhere once it is slow. */
export function createProgress(): { step(text: string): void; clear(): void } {
  const { stderr } = process
  const canErase = stderr.isTTY && process.env.TERM !== 'dumb'
  let start: number | undefined
  return {
    step(text) {
      start ??= Date.now()
      if (canErase) stderr.write(`\r\x1b[K${paint('dim', `${text}…`, stderr)}`)
      else if (Date.now() - start > slowBuildMs) stderr.write(`${text}…\n`)
    },
    clear() {
      if (canErase && start !== undefined) stderr.write('\r\x1b[K')
      start = undefined
    },
  }
}

export function readContractWithProgress(config: Config) {
  const progress = createProgress()
  return readContract(config, { onProgress: progress.step }).finally(progress.clear)
}

export function printWarnings(warnings: Diagnostic[]): void {
  if (warnings.length === 0) return
  const color = hasColor(process.stderr)
  console.error(`${formatDiagnostics(warnings, { color, isWarning: true })}\n`)
}

export function printError(error: unknown): void {
  const { stderr } = process
  if (error instanceof BuildError) {
    const summary = paint('red', `shrpc: ${count(error.diagnostics.length, 'error')}`, stderr)
    console.error(
      `${formatDiagnostics(error.diagnostics, { color: hasColor(stderr) })}\n\n${summary}`,
    )
  } else if (
    error instanceof UsageError ||
    error instanceof DocumentError ||
    (error instanceof Error && 'syscall' in error)
  ) {
    console.error(`${paint('red', 'shrpc:', stderr)} ${error.message}`)
  } else console.error(error)
}
