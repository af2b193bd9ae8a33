import { join, resolve } from 'node:path'

export const projectPath = (path: string) => resolve(import.meta.dirname, '..', path)

export const dataPath = (name: string) => join(projectPath(process.env.DATA_FOLDER ?? 'data'), name)
