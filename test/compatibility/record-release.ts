// Usage: npm run record-release -- <git ref>
//
// Builds that commit with this checkout's packages, has it build and run the app, and saves what it
// wrote in `released/`. Run it after a release. It needs git, tar and redis-server.
import { execFileSync } from 'node:child_process'
import { cpSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { build } from 'esbuild'
import { source as costlySource } from '../server/arguments/costly-bodies.js'
import { createProject, repository } from '../support/project.js'
import { startRedis } from '../support/redis.js'
import { exportRecords, writeRecords } from './redis-records.js'
import {
  appFolder,
  bundlePage,
  bundleServer,
  importFile,
  released,
  startBackend,
} from './versions.js'

const [ref] = process.argv.slice(2)
if (!ref) throw new Error('Usage: npm run record-release -- <git ref>')

const work = createProject()
const release = work.path('release')
const app = work.path('app')

const git = (...args: string[]) => execFileSync('git', args, { cwd: repository, encoding: 'utf8' })
const node = (cwd: string, ...args: string[]) =>
  execFileSync(process.execPath, args, { cwd, stdio: 'inherit' })
const readManifest = () => JSON.parse(readFileSync(join(release, 'package.json'), 'utf8'))
const importEntry = (entry: string) =>
  importFile(join(release, readManifest().exports[entry].import))

function save(path: string, text: string) {
  mkdirSync(dirname(released(path)), { recursive: true })
  writeFileSync(released(path), text)
}

const saveJson = (path: string, value: unknown) => save(path, `${JSON.stringify(value, null, 2)}\n`)

function buildRelease() {
  mkdirSync(release)
  git('archive', '--output', work.path('release.tar'), ref)
  execFileSync('tar', ['-xf', work.path('release.tar')], { cwd: release })
  node(release, 'scripts/build.js')

  cpSync(appFolder, app, { recursive: true })
  work.write({ 'app/package.json': '{ "type": "module" }' })
  mkdirSync(join(app, 'node_modules'))
  symlinkSync(release, join(app, 'node_modules/shrpc'), 'junction')
}

async function saveBuilds() {
  const { default: plugin } = await importEntry('./esbuild')
  cpSync(await bundlePage(app, [plugin({ root: app })]), released('page.js'))
  cpSync(await bundleServer(app), released('server.js'))
  cpSync(join(app, 'share'), released('share'), { recursive: true })

  node(app, join(release, readManifest().bin.shrpc), 'check', '--update')
  cpSync(join(app, 'shrpc.contract.json'), released('shrpc.contract.json'))
}

async function saveStubs() {
  const { default: plugin } = await importEntry('./esbuild')
  await build({
    entryPoints: ['src/shop.shr.ts', 'src/values.shr.ts'],
    outdir: released('stubs'),
    absWorkingDir: app,
    plugins: [plugin({ root: app })],
  })
}

/** The config that `shrpc init` writes in a Vite project. */
function saveInitialConfig() {
  work.write({ 'fresh/package.json': '{ "type": "module", "devDependencies": { "vite": "*" } }' })
  node(work.path('fresh'), join(release, readManifest().bin.shrpc), 'init')
  save('initial-config.json', work.read('fresh/shrpc.config.json'))
}

/** The share folder for the functions that the costly bodies are sent to. */
function saveCostlyShareFolder() {
  work.write({ 'costly/shrpc.config.json': '{}', 'costly/src/costly.shr.ts': costlySource })
  node(work.path('costly'), join(release, readManifest().bin.shrpc), 'build')
  cpSync(work.path('costly/share'), released('costly-share'), { recursive: true })
}

async function saveExports() {
  const names = {}
  for (const [entry, target] of Object.entries<any>(readManifest().exports)) {
    if (target.import) names[`shrpc${entry.slice(1)}`] = Object.keys(await importEntry(entry))
  }
  saveJson('exports.json', names)
}

async function saveRedisRecords() {
  const redis = await startRedis()
  const backend = await startBackend(released('server.js'), { REDIS_URL: redis.url })
  try {
    const held = await writeRecords(backend.url)
    saveJson('redis.json', { held, records: await exportRecords(redis) })
  } finally {
    await backend.stop()
    await redis.close()
  }
}

try {
  buildRelease()
  rmSync(released(), { recursive: true, force: true })
  save('commit.txt', git('rev-parse', `${ref}^{commit}`))
  await saveBuilds()
  await saveStubs()
  saveInitialConfig()
  saveCostlyShareFolder()
  await saveExports()
  await saveRedisRecords()
} finally {
  work.remove()
}
