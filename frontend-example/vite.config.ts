import vue from '@vitejs/plugin-vue'
import shrpc from 'shrpc/vite'
import { defineConfig } from 'vite'

const target = `http://127.0.0.1:${process.env.BACKEND_PORT ?? 3000}`

export default defineConfig({
  plugins: [vue(), shrpc()],
  server: {
    host: '127.0.0.1',
    proxy: { '/api': { target, ws: true }, '/docs': { target }, '/mcp': { target } },
  },
  build: { sourcemap: true, rolldownOptions: { input: ['index.html', 'board.html'] } },
})
