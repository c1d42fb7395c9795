import { useEffect, useState, type ReactNode } from 'react';
import { openFiles } from './open.ts';

/** Makes the whole window take files. */
export function DropZone(): ReactNode {
  const [over, setOver] = useState(false);
  useEffect(() => {
    const stop = new AbortController();
    const on = (type: 'dragover' | 'dragleave' | 'drop', handle: (event: DragEvent) => void): void => {
      const listener = (event: DragEvent): void => {
        if (!event.dataTransfer?.types.includes('Files')) return;
        event.preventDefault();
        handle(event);
      };
      addEventListener(type, listener, { signal: stop.signal });
    };
    on('dragover', () => setOver(true));
    on('dragleave', ({ relatedTarget }) => setOver(relatedTarget !== null));
    on('drop', ({ dataTransfer }) => {
      setOver(false);
      void openFiles([...dataTransfer!.files]);
    });
    return () => stop.abort();
  }, []);
  return over && <div className="drop-zone">Drop a capture, a recording or a key file</div>;
}
