#!/bin/sh
echo "billing listens on port ${PORT}"
