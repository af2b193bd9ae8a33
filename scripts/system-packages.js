// Finds the programs that the tests drive, and installs them where that needs no more privileges.
import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'

export function findProgram(...names) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
  return names
    .flatMap((name) =>
      folders.flatMap((folder) => [join(folder, name), join(folder, `${name}.exe`)]),
    )
    .find((path) => existsSync(path))
}

export function findChromium() {
  return process.env.CHROMIUM_PATH || findProgram('chromium', 'chromium-browser', 'google-chrome')
}

export function ensureSystemPackages() {
  const missing = [
    !findChromium() && 'chromium',
    !findProgram('redis-server') && 'redis-server',
    !findProgram('nginx') && 'nginx-light',
    !findProgram('git') && 'git',
  ].filter(Boolean)
  if (missing.length === 0) return

  const apt = (...args) =>
    spawnSync('apt-get', args, {
      stdio: 'inherit',
      env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
    }).status === 0
  if (process.getuid?.() === 0 && apt('update', '-qq') && apt('install', '-y', '-qq', ...missing))
    return

  console.error(
    `The tests need: ${missing.join(', ')}.\n` +
      `On Debian: sudo apt-get install ${missing.join(' ')}\n` +
      'A Chromium or Chrome that is not on PATH can be named in CHROMIUM_PATH.',
  )
  process.exit(1)
}
