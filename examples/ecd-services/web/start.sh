#!/bin/sh
echo "web listens on port ${PORT}"
