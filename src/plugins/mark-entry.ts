/**
 * Wraps the code of a backend's entry in the mark that `createBackend` reads, to keep one backend in
 * the process (server/entry-backend.ts). Line numbers stay as they are.
 */
export function markEntry(code: string, id: string, revision?: number): string {
  const mark = "globalThis[Symbol.for('shrpc.entry')]"
  // Nothing may come before a shebang.
  const start = /^(#!.*\n)?/.exec(code)![0].length
  const set = `${mark} = ${JSON.stringify({ id, revision })};`
  return `${code.slice(0, start)}${set}${code.slice(start)}\n;delete ${mark};\n`
}
