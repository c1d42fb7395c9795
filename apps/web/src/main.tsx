import './state/no-eval.ts';
import '@fontsource-variable/inter/wght.css';
import '@fontsource-variable/jetbrains-mono/wght.css';
import './styles/base.css';
import './styles/controls.css';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { App } from './shell/App.tsx';
import { connect } from './state/connection.ts';
import { keepPreferences } from './state/preferences.ts';
import { openSocket } from './state/socket.ts';
import { keepInUrl } from './state/url.ts';

keepPreferences();
keepInUrl();
connect(openSocket);

createRoot(document.getElementById('root')!).render(
  <StrictMode>
    <App />
  </StrictMode>,
);
