// A run's video file, shown in place of the canvas.

import { byId } from "./dom.js";

export const VIDEO_FRAMES_PER_S = 10;
const [film, gif] = [byId("film"), byId("gif")];

// With no video, the canvas comes back.
export function showVideo(video) {
  const source = video && `videos/${video.name}?${video.stamp}`;
  const element = video && (video.name.endsWith(".gif") ? gif : film);
  for (const each of [film, gif]) each.hidden = each !== element;
  byId("imaging").classList.toggle("filming", Boolean(video));
  if (element && element.getAttribute("src") !== source) element.src = source;
  if (element !== film) film.pause();
}

export const isFilmShown = () => !film.hidden;
export const isFilmPlaying = () => !film.paused;
export const playFilm = (plays) => (plays ? film.play().catch(() => {}) : film.pause());

export function stepFilm(frames) {
  film.pause();
  const frame = Math.floor(film.currentTime * VIDEO_FRAMES_PER_S) + frames;
  film.currentTime = Math.min(Math.max((frame + 0.5) / VIDEO_FRAMES_PER_S, 0), film.duration || 0);
}
