import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';

export default defineConfig({
  // The built page works from any folder of any host.
  base: './',
  plugins: [react()],
  worker: { format: 'es' },
  build: {
    // The first browsers with CSS's light-dark().
    target: ['chrome123', 'firefox120', 'safari17.5'],
    // The Content-Security-Policy allows no data: URLs.
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 1000,
    emptyOutDir: true,
    // React Flow ships a directive for the React compiler, which is of no account here.
    rolldownOptions: { checks: { moduleLevelDirective: false } },
  },
});
