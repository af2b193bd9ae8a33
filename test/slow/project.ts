import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { onTestFinished } from 'vitest'

/** A file of one of this folder's packages. `shrpc` is among them, installed from its tarball. */
export const installed = (path: string) => join(import.meta.dirname, 'node_modules', path)

/** The packed package, for a test that installs it somewhere else. */
export function tarball(): string {
  const work = join(import.meta.dirname, '.work')
  return join(
    work,
    readdirSync(work).find((name) => name.endsWith('.tgz'))!,
  )
}

export const shrpcBuild = [installed('shrpc/dist/esm/cli/main.js'), 'build']

/** Node and Bun come from npm as Linux x64 builds. In CI a missing one is a failure. */
export const lacksBinaries =
  !process.env.CI && `${process.platform}-${process.arch}` !== 'linux-x64'

/** A project for the running test. It sits in this folder, as Turbopack follows no link out of its root. */
export function slowProject(files: Record<string, string>): string {
  const root = mkdtempSync(join(import.meta.dirname, '.work/project-'))
  onTestFinished(() => rmSync(root, { recursive: true, force: true, maxRetries: 3 }))
  for (const [file, text] of Object.entries({ 'package.json': '{ "type": "module" }', ...files })) {
    mkdirSync(dirname(join(root, file)), { recursive: true })
    writeFileSync(join(root, file), text)
  }
  return root
}
