import { readdirSync, readFileSync, type Dirent } from 'node:fs'

/** Removes a byte-order mark, and converts line endings to `\n`. */
export function normalizeText(text: string): string {
  return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n')
}

/** Decodes UTF-8, or UTF-16 if a byte-order mark or a zero byte in the first character shows it. */
export function decodeText(bytes: Buffer): string {
  const [first, second] = bytes
  const isLittle = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0)
  const isBig = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0)
  if (isBig && bytes.length % 2 === 0) {
    return normalizeText(Buffer.from(bytes).swap16().toString('utf16le'))
  }
  return normalizeText(bytes.toString(isLittle ? 'utf16le' : 'utf8'))
}

/** Reads and decodes a file. Returns `undefined` if it does not exist. */
export function readText(file: string): string | undefined {
  const bytes = readBytes(file)
  return bytes && decodeText(bytes)
}

export function readBytes(file: string): Buffer | undefined {
  try {
    return readFileSync(file)
  } catch (error) {
    if (isAbsent(error)) return undefined
    throw error
  }
}

/** Lists a folder. One that is missing or unreadable counts as empty. */
export function readEntries(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
  } catch (error) {
    if (isAbsent(error) || (error as NodeJS.ErrnoException).code === 'EACCES') return []
    throw error
  }
}

export function isAbsent(error: unknown): boolean {
  const { code = '' } = error as NodeJS.ErrnoException
  return ['ENOENT', 'ENOTDIR', 'EISDIR', 'ELOOP', 'ENAMETOOLONG'].includes(code)
}

/** The line and column of an offset, both from 1. */
export function positionAt(text: string, offset: number): { line: number; column: number } {
  const lines = text.slice(0, offset).split('\n')
  return { line: lines.length, column: lines.at(-1)!.length + 1 }
}
