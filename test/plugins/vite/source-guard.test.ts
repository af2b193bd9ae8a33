// A framework's dev server: no `backend` key, and no index.html that names the page's scripts.
import { afterAll, beforeAll, expect, test } from 'vitest'
import { startVite, viteConfig } from '../../support/dev-server.js'
import { createProject } from '../../support/project.js'
import { leaks } from '../../support/recipes.js'

const planted = "export const key = 'PLANTED'"
const privateFiles = {
  'server/backend.ts': `import { createBackend } from 'shrpc/server'
    import { functions } from './share/index.js'
    import '~/db.server'
    import '../lib/query.sql?raw'
    import '../app/both'
    export default createBackend({ functions })
    ${planted}`,
  'server/main.ts': `import './backend'\n${planted}`,
  'server/data/seed.sql': planted,
  'app/.server/api.ts': `import { functions } from '$share/index.js'\n${planted}`,
  'start.js': `import 'shrpc/node'\nimport './server/backend'\n${planted}`,
  'app/db.server.ts': `import '../lib/keys.json'\n${planted}`,
  'app/mail.txt': planted,
  'app/secret.txt': planted,
  'lib/keys.json': '{ "key": "PLANTED" }',
  'lib/query.sql': planted,
  'jobs/nightly.ts': `import '../server/share'\n${planted}`,
}

let project, vite

beforeAll(async () => {
  project = createProject({
    ...privateFiles,
    'shrpc.config.json': '{ "source": "app", "share": "server/share" }',
    'tsconfig.json': '{ "compilerOptions": { "paths": { "~/*": ["./app/*"] } } }',
    'vite.config.js': viteConfig("appType: 'custom', resolve: { alias: { '~': '/app' } }"),
    'app/a.shr.ts': `import './both'\nimport './secret.txt?raw'
      new URL('./mail.txt', import.meta.url)\nexport default async () => 1`,
    'app/both.ts': "export const logo = new URL('./logo.txt', import.meta.url)",
    'app/logo.txt': 'logo',
    'app/island.ts': "import './a.shr'\nimport './both'\nimport '../server/labels'",
    'app/routes/api.ts': "import '../../server/backend'\nimport '../db.server'",
    'app/routes/home.tsx': "export const loader = () => import('../../server/share')",
    'app/social.ts': "import '~/share/button.css'",
    'app/share/button.css': '',
    'server/labels.ts': 'export const label = 1',
  })
  vite = await startVite(project.root)
})

afterAll(async () => {
  await vite?.stop()
  project?.remove()
})

async function get(path: string) {
  const response = await fetch(vite.origin + path)
  return { status: response.status, leaks: leaks(await response.text()) }
}

const refused = { status: 403, leaks: false }

test.for([...Object.keys(privateFiles), 'server/share/index.ts', 'server/share/mail.txt'])(
  'refuses %s, even after a server route that imports the backend was requested',
  async (file) => {
    await get('/app/routes/api.ts')
    for (const path of [`/${file}`, `/@fs${project.path(file)}`]) {
      for (const ending of ['', '?raw', '?import&raw', '?inline', '.map']) {
        expect(await get(path + ending), path + ending).toEqual(refused)
      }
    }
  },
)

test('serves browser code that nothing imports, and what it shares with the backend', async () => {
  for (const file of [
    'app/social.ts',
    'app/routes/home.tsx',
    'app/island.ts',
    'app/a.shr.ts',
    'app/both.ts',
    'app/logo.txt',
    'server/labels.ts',
  ]) {
    expect((await get(`/${file}`)).status, file).toBe(200)
  }
})

test("leaves the app's own URLs under the backend folder's name alone", async () =>
  expect((await get('/server/status')).status).toBe(404))

test('refuses a new entry and its imports at once, also while the build is broken', async () => {
  project.write({
    'app/a.shr.ts': 'export default async () => {{',
    'lib/later.ts': planted,
    'app/entry.ts': `import '../server/share/index.js'\nimport '../lib/later'\n${planted} {{`,
  })
  expect(await get('/app/entry.ts?raw')).toEqual(refused)
  expect(await get('/lib/later.ts')).toEqual(refused)
})
