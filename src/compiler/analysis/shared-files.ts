// Finds the shared files in the source folders.
import type { Config } from '../config.js'
import { fail } from '../diagnostics/build-error.js'
import { sharedFile } from '../fs/module-id.js'
import { relativePath } from '../fs/paths.js'
import { isSkipped, pathInSource } from '../fs/source-folders.js'
import type { FsSnapshot } from '../incremental/fs-snapshot.js'

/** Returns real paths, as bundlers and Node do: a linked file's imports start from where it really is. */
export function findSharedFiles(config: Config, inputs: FsSnapshot): string[] {
  function search(folder: string): string[] {
    const { files, directories } = inputs.list(folder)
    const pathsOf = (names: string[]) =>
      names.filter((name) => !isSkipped(name)).map((name) => `${folder}/${name}`)
    return [
      ...pathsOf(files).filter((path) => sharedFile.test(path)),
      ...pathsOf(directories).flatMap(search),
    ]
  }

  const linkByTarget = new Map<string, string>()
  function followLink(path: string): string {
    const target = inputs.real(path)
    if (target === path) return path
    const shown = relativePath(config.root, target)
    if (!sharedFile.test(target)) {
      const cause = `This is a link to ${shown}, which bundlers would send to the browser as it is.`
      fail({ file: path }, cause, 'Give that file a name that ends in .shr.ts too.')
    }
    // The target is found by itself, and the link serves its functions under a second name.
    if (pathInSource(target, config) !== undefined) return path
    const other = linkByTarget.get(target)
    if (other) {
      const cause = `This and ${relativePath(config.root, other)} are both links to ${shown}, whose functions can have only one name.`
      fail({ file: path }, cause, 'Remove one of the links.')
    }
    linkByTarget.set(target, path)
    return target
  }

  for (const source of config.sources) {
    if (inputs.kind(source) === 'folder') continue
    const remedy = 'Set "source" in shrpc.config.json to the folder that holds the .shr files.'
    fail({ file: config.file }, `There is no folder ${source}.`, remedy)
  }
  return config.sources.flatMap(search).map(followLink)
}
