"""Notifications about alerts, by webhook, mail or chat. See docs/notifications.md."""
