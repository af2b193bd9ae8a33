// Steps that the npm scripts share. They run before anything is installed, so they import only Node.
import { spawnSync } from 'node:child_process'
import { statSync } from 'node:fs'
import { join } from 'node:path'

Object.assign(process.env, {
  SCARF_ANALYTICS: 'false',
  NEXT_TELEMETRY_DISABLED: '1',
  NUXT_TELEMETRY_DISABLED: '1',
  ASTRO_TELEMETRY_DISABLED: '1',
  DO_NOT_TRACK: '1',
  REDOCLY_TELEMETRY: 'off',
})

/** Runs a command to its end, and exits with it if it fails. */
export function run(command, args, options) {
  const { status } = spawnSync(command, args, {
    stdio: 'inherit',
    shell: process.platform === 'win32',
    ...options,
  })
  if (status !== 0) process.exit(status ?? 1)
}

export const runVitest = (args) => run('node', ['node_modules/vitest/vitest.mjs', ...args])

/** Installs a folder's packages unless they are as new as its lock file. */
export function ensureInstalled(folder = '.', flags = []) {
  const changed = (file) => statSync(join(folder, file), { throwIfNoEntry: false })?.mtimeMs ?? 0
  if (changed('node_modules/.package-lock.json') < changed('package-lock.json')) {
    run('npm', ['ci', ...flags], { cwd: folder })
  }
}

export function ensureBuilt() {
  ensureInstalled('.', ['--ignore-scripts'])
  run('node', ['scripts/build.js'])
  // npm links the `shrpc` command only once its file exists.
  run('npm', ['rebuild', 'shrpc', '--ignore-scripts', '--silent'])
}
