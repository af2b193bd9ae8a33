import {
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, resolve } from 'node:path'

export const repository = resolve(import.meta.dirname, '../..')

function createRoot() {
  // `npm run test:unit` supplies a folder in which `shrpc` resolves to the source.
  const unitFolder = process.env.SHRPC_TEST_PROJECTS
  const root = realpathSync(mkdtempSync(join(unitFolder ?? tmpdir(), 'shrpc-test-')))
  if (!unitFolder)
    symlinkSync(join(repository, 'node_modules'), join(root, 'node_modules'), 'junction')
  return root
}

/** A folder outside the checkout that holds `files` and can import all that the checkout can. */
export function createProject(files: Record<string, string | Uint8Array> = {}) {
  const root = createRoot()
  const project = {
    root,
    path: (file: string) => join(root, file),
    read: (file: string) => readFileSync(join(root, file), 'utf8'),
    write(more: Record<string, string | Uint8Array>) {
      for (const [file, content] of Object.entries(more)) {
        mkdirSync(dirname(join(root, file)), { recursive: true })
        writeFileSync(join(root, file), content)
      }
    },
    remove: () => rmSync(root, { recursive: true, force: true, maxRetries: 3 }),
  }
  project.write({ 'package.json': '{ "type": "module" }', ...files })
  return project
}
