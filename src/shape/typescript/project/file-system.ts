export interface Listing {
  /** Only shared files and declaration files: others are found through imports. */
  files: string[]
  directories: string[]
}

/** All that a project may ask of the file system. Paths are absolute and use `/`. */
export interface Disk {
  text(path: string): string | undefined
  kind(path: string): 'file' | 'folder' | 'none'
  real(path: string): string
  list(folder: string): Listing
}

/** A bundler's alias. A string matches a whole specifier, or its start up to a `/`. */
export interface Alias {
  find: string | RegExp
  replacement: string
}

export interface ProjectOptions {
  disk: Disk
  root: string
  source: string
  /** Default: the `tsconfig.json` nearest to `source`. */
  tsconfig?: string
  aliases: readonly Alias[]
}
