import { defineNuxtModule } from 'nuxt/kit'
import shrpc from 'shrpc/vite'

/** Adds shrpc's Vite plugin. Nuxt loads every module in this folder. */
export default defineNuxtModule({
  meta: { name: 'shrpc' },
  setup(_options, { options }) {
    options.vite.plugins = [...(options.vite.plugins ?? []), shrpc({ root: options.rootDir })]
  },
})
