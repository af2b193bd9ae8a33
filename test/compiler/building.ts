import { execFile } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { dirname } from 'node:path'
import { promisify } from 'node:util'
import { onTestFinished } from 'vitest'
import { BuildError, createBuilder, loadConfig } from '../../src/compiler/index.js'
import type { BuilderOptions, Settings } from '../../src/compiler/index.js'
import { createProject } from '../support/project.js'

export type Files = Record<string, string | Uint8Array>

/** A project and its builder, for one test. */
export function setUp(files: Files, settings: Settings = {}, options: BuilderOptions = {}) {
  const project = createProject({ 'shrpc.config.json': JSON.stringify(settings), ...files })
  onTestFinished(project.remove)
  const config = loadConfig({ root: project.root })
  const builder = createBuilder(config, { cache: false, ...options })
  const share = () =>
    Object.fromEntries(
      readdirSync(config.share, { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isFile())
        .map((entry) => `${entry.parentPath}/${entry.name}`.slice(config.share.length + 1))
        .sort()
        .map((path) => [path, project.read(`${config.share.slice(project.root.length)}/${path}`)]),
    )
  const describe = ({ file, line, cause, remedy }) =>
    `${file.slice(project.root.length + 1)}:${line ?? ''} ${cause} ${remedy}`

  /** Returns each error of a build that must fail, as `file:line cause remedy`. */
  async function buildErrors(): Promise<string[]> {
    const error = await builder.build().then(
      () => new Error('The build succeeded'),
      (error: unknown) => error,
    )
    if (!(error instanceof BuildError)) throw error
    return error.diagnostics.map(describe)
  }
  /** Builds, and returns each warning as `file:line cause remedy`. */
  async function warnings(): Promise<string[]> {
    const result = await builder.build()
    return result.warnings.map(describe)
  }

  /** Runs a script of the project under tsx, from its own folder, and parses what it prints. */
  async function runWithTsx(script: string): Promise<any> {
    const path = project.path(script)
    const { stdout } = await promisify(execFile)(process.execPath, ['--import', 'tsx', path], {
      cwd: dirname(path),
    })
    return JSON.parse(stdout)
  }
  return {
    project,
    config,
    builder,
    build: builder.build,
    share,
    buildErrors,
    warnings,
    runWithTsx,
  }
}
