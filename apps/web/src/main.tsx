import './state/no-eval.ts';
import '@fontsource-variable/inter/wght.css';
import '@fontsource-variable/jetbrains-mono/wght.css';
import './styles/base.css';
import './styles/controls.css';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { keepInStep } from './classroom/following.ts';
import { keepPresenting } from './classroom/presenting.ts';
import { App } from './shell/App.tsx';
import { findSession } from './state/home.ts';
import { keepPreferences } from './state/preferences.ts';
import { keepInUrl } from './state/url.ts';

keepPreferences();
keepInUrl();
keepPresenting();
keepInStep();
void findSession();

createRoot(document.getElementById('root')!).render(
  <StrictMode>
    <App />
  </StrictMode>,
);
