<script setup lang="ts" generic="Value extends string | number">
import { useId } from 'vue'

defineOptions({ inheritAttrs: false })
defineProps<{ label: string; problem?: string }>()
const value = defineModel<Value>({ required: true })
const id = useId()
</script>

<template>
  <div class="field">
    <label>
      {{ label }}
      <input v-model="value" v-bind="$attrs" :aria-invalid="!!problem" :aria-describedby="id" />
    </label>
    <p :id class="problem" role="alert" v-text="problem && `${label} ${problem}`" />
  </div>
</template>
