// Runs test/slow against the packed package, installed beside the large toolchains that it needs.
import { mkdirSync, readdirSync, rmSync } from 'node:fs'
import { ensureBuilt, ensureInstalled, run, runVitest } from './setup.js'
import { chromium, git, openssl, redis, requirePrograms } from './system-packages.js'

const folder = 'test/slow'
const work = `${folder}/.work`
const quiet = ['--ignore-scripts', '--loglevel=error']

requirePrograms([chromium, git, openssl, redis])
ensureBuilt()
ensureInstalled(folder, quiet)
ensureInstalled(`${folder}/libraries`, quiet)
ensureInstalled(`${folder}/frameworks`, quiet)

for (const path of [work, `${folder}/node_modules/shrpc`]) {
  rmSync(path, { recursive: true, force: true })
}
mkdirSync(work)
run('npm', ['pack', '--pack-destination', work, ...quiet])
const tarball = `./.work/${readdirSync(work)[0]}`
run('npm', ['install', tarball, '--no-save', '--no-audit', '--prefer-offline', ...quiet], {
  cwd: folder,
})

const config = ['--config', `${folder}/vitest.config.js`]
runVitest(['run', ...config, ...process.argv.slice(2)])
