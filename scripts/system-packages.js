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

/** `name` is the Debian package. Tests start the program through the `launcher` module. */
export const chromium = {
  name: 'chromium',
  find: findChromium,
  launcher: 'test/support/chromium.ts',
}
export const redis = {
  name: 'redis-server',
  find: () => findProgram('redis-server'),
  launcher: 'test/support/redis.ts',
}
const nginx = {
  name: 'nginx-light',
  find: () => findProgram('nginx'),
  launcher: 'test/support/nginx.ts',
}
export const openssl = { name: 'openssl', find: () => findProgram('openssl') }
export const git = { name: 'git', find: () => findProgram('git') }
export const wine = { name: 'wine', find: () => findProgram('wine') }
export const wine64 = {
  name: 'wine64',
  find: () => findProgram('wine64') ?? ['/usr/lib/wine/wine64'].find(existsSync),
}
export const mingw = {
  name: 'gcc-mingw-w64-x86-64-win32',
  find: () => findProgram('x86_64-w64-mingw32-gcc', 'x86_64-w64-mingw32-gcc-win32'),
}

/** The programs that `npm test` drives. */
export const testPrograms = [chromium, redis, nginx]

function aptGet(...args) {
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' }
  return spawnSync('apt-get', args, { stdio: 'inherit', env }).status === 0
}

/** Installs those that are missing, when running as root with apt. Returns those still missing. */
export function installPrograms(programs) {
  const findMissing = () => programs.filter((program) => !program.find())
  const isRoot = process.getuid?.() === 0
  if (findMissing().length > 0 && isRoot && aptGet('update', '-qq')) {
    // One at a time, so that a package that apt lacks does not hold back the others.
    for (const { name } of findMissing()) aptGet('install', '-y', '-qq', name)
  }
  return findMissing()
}

export function describeMissing(programs) {
  const names = programs.map(({ name }) => name)
  const lines = [
    `Missing: ${names.join(', ')}.`,
    `On Debian: sudo apt-get install ${names.join(' ')}`,
  ]
  if (programs.includes(chromium)) {
    lines.push('A Chromium or Chrome that is not on PATH can be named in CHROMIUM_PATH.')
  }
  return lines.join('\n')
}

/** As `installPrograms`, but exits with a failure if any is still missing. */
export function requirePrograms(programs) {
  const missing = installPrograms(programs)
  if (missing.length === 0) return
  console.error(`Not every test can run.\n${describeMissing(missing)}`)
  process.exit(1)
}
