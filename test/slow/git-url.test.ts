import { cpSync } from 'node:fs'
import { basename } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { createEmptyFolder, installAndCall } from '../package/fresh-install.js'
import { repository } from '../support/project.js'

const unversioned = ['.git', 'node_modules', 'dist', '.work']

test('a git URL installs in an empty folder and runs a first call', async ({ onTestFinished }) => {
  const [remote, user] = [createEmptyFolder(), createEmptyFolder()]
  onTestFinished(() => [remote, user].forEach((folder) => folder.remove()))
  // A repository of its own, so that uncommitted work is tested too.
  const filter = (path) => path === repository || !unversioned.includes(basename(path))
  cpSync(repository, remote.root, { recursive: true, filter })
  const author = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com']
  await remote.run('git', 'init', '--quiet')
  await remote.run('git', 'add', '.')
  await remote.run('git', ...author, 'commit', '--quiet', '--no-gpg-sign', '-m', 'All')

  expect(await installAndCall(user, `git+${pathToFileURL(remote.root)}`)).toBe('Hello, world!')
})
