import { VueQueryPlugin } from '@tanstack/vue-query'
import { createApp } from 'vue'
import BoardPage from './board-page.vue'

createApp(BoardPage).use(VueQueryPlugin).mount('#app')
